"""The kinds of device. To add one, write a module here and a line in `table`."""
