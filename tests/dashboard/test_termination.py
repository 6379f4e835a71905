import signal

import pytest

from tuner.cli.termination import on_termination


def test_a_dashboard_takes_a_signal_over_and_gives_it_back(request):
    inherited, statuses = signal.signal(signal.SIGTERM, signal.SIG_DFL), []
    request.addfinalizer(lambda: signal.signal(signal.SIGTERM, inherited))
    with on_termination():
        with on_termination(statuses.append):
            signal.raise_signal(signal.SIGTERM)
        with pytest.raises(SystemExit, match="143"):
            signal.raise_signal(signal.SIGTERM)
    assert (statuses, signal.getsignal(signal.SIGTERM)) == ([143], signal.SIG_DFL)
