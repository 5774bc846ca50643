CERTIFIED = {"pass_mark": 60, "gives_certificate": True}


def test_history_shows_progress_across_retakes(world):
    offering, asha = world.offer(attempts_allowed=2), world.student()
    assert "No attempts yet" in asha.read("/attempts/")

    world.sit(asha, offering, 5)
    world.sit(asha, offering, 7.5)

    page = asha.read("/attempts/")
    assert "5 / 10" in page
    assert "Counts +25% 7.50 / 10" in page
