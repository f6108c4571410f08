import threading
import weakref

from mbsviz.solver.own.leash import _Leash


def test_a_dismissal_is_not_lost_in_a_finaliser():
    def work(emit):
        members = [threading.Event()]
        watched = weakref.WeakSet(members)
        # On one line, so that the set's callback is the first thing traced after the dismissal.
        setattr(leash, "is_dismissed", True), members.clear()
        while not watched:
            pass

    leash = _Leash(work, is_traced=True)
    leash.slack.set()
    leash.wanted.put(True)
    leash._thread.join(10)
    assert not leash._thread.is_alive()
