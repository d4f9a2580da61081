"""Threads, signals and forks. Each is shown by the order of events, and none by a clock."""

import multiprocessing
import signal
import sys
import threading

import numpy as np
import pytest

from gp_classify import GPClassifier, sparse


def test_progress_reaches_the_calling_thread_and_its_error_ends_the_fit(survey, capsys):
    lines = []
    GPClassifier("pp2(x,y)", verbose=lambda line: lines.append((line, threading.get_ident()))).fit(
        *survey(200)
    )
    assert "factorisation 1" in lines[0][0]
    assert {thread for _, thread in lines} == {threading.get_ident()}
    GPClassifier("pp2(x,y)", verbose=True).fit(*survey(200))
    assert "factorisation 1" in capsys.readouterr().err
    with pytest.raises(ZeroDivisionError):
        GPClassifier("pp2(x,y)", verbose=lambda line: 1 / 0).fit(*survey(200))


def test_another_thread_runs_during_a_fit_and_its_ctrl_c_is_heard(survey):
    has_begun = threading.Event()

    def interrupt():
        has_begun.wait()
        signal.raise_signal(signal.SIGINT)

    # No fit meets this tolerance, so it would go on for minutes.
    model = GPClassifier(
        "pp2(x,y)", optimize=False, tol=1e-300, max_rounds=5000, verbose=lambda _: has_begun.set()
    )
    # A process that is started in the background ignores the signal.
    interval, handler = sys.getswitchinterval(), signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setswitchinterval(1e3)
    try:
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            model.fit(*survey(5000))
    finally:
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, handler)
    assert not hasattr(model, "classes_")
    assert GPClassifier("pp2(x,y)").fit(*survey(200)).converged_


def _work(X, y):
    factor = sparse.cholesky(2 * np.eye(3))
    factor.update(np.ones(3))
    return GPClassifier("pp2(x,y)").fit(X, y).log_evidence_, factor.logdet()


@pytest.mark.skipif(sys.platform == "win32", reason="there is no fork")
def test_a_forked_child_fits_after_its_parent_has(survey):
    expected = _work(*survey(300))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_work, survey(300)).get(timeout=120) == expected
