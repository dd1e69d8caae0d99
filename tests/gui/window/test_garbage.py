import threading
import weakref


def test_cycles_are_collected_on_the_windows_thread_alone(qtbot, window):
    class Cycle:
        pass

    threads = []

    def litter():
        cycle = Cycle()
        cycle.itself = cycle
        weakref.finalize(cycle, lambda: threads.append(threading.current_thread()))
        del cycle
        return [[] for _ in range(100_000)]

    kept = []
    (worker := threading.Thread(target=lambda: kept.append(litter()))).start()
    worker.join()
    qtbot.waitUntil(lambda: bool(threads))
    assert threads == [threading.main_thread()]
