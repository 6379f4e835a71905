"""Where a fit starts: from the sweep's poles, from the golden or from the last sweep."""
