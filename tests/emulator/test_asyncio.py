import asyncio

import pytest

from ncpled_emulator import NotEmulatedError

pytestmark = pytest.mark.ncpled(runtime="all")


def test_tasks_interleave_in_virtual_time(circuit, write, capsys):
    program = """
        import asyncio
        async def tick(name, seconds):
            while True:
                await asyncio.sleep(seconds)
                print(name, end="")
        async def main():
            asyncio.create_task(tick("a", 100))
            await tick("b", 250)
        asyncio.run(main())
    """
    outcome = circuit.run(write("main.py", program), duration_s=450)
    assert (outcome.ending, circuit.elapsed_s, capsys.readouterr()) == ("time-up", 450, ("aabaa", ""))


def test_a_task_that_nobody_awaits_cannot_fail_unseen(circuit, write):
    program = """
        import asyncio
        async def broken():
            raise KeyError("lost")
        async def main():
            asyncio.create_task(broken())
            await asyncio.sleep(1)
            await asyncio.sleep(1)
        asyncio.run(main())
    """
    with pytest.raises(KeyError, match="lost"):
        circuit.run(write("main.py", program))


@pytest.mark.ncpled(runtime="micropython")
def test_a_timer_wakes_a_task(circuit, write):
    program = """
        import asyncio
        from machine import Timer
        flag = asyncio.ThreadSafeFlag()
        Timer(mode=Timer.ONE_SHOT, period=40, callback=lambda timer: flag.set())
        async def main():
            await asyncio.wait_for_ms(flag.wait(), 1000)
            await asyncio.sleep_ms(10)
        asyncio.run(main())
    """
    circuit.run(write("main.py", program))
    assert circuit.elapsed_s == pytest.approx(0.05, abs=0.002)


def test_the_network_is_not_emulated_and_the_desktops_asyncio_is_untouched(circuit):
    with pytest.raises(NotEmulatedError, match="start_server"):
        circuit.execute("import asyncio\nasyncio.start_server()")
    assert not hasattr(asyncio, "sleep_ms")
