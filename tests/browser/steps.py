from playwright.sync_api import expect

RIGHT_ANSWERS = ["100", "Depreciation", "60", "The median"]


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).or_(
            page.get_by_role("link", name=name, exact=True)
        ).first.click()


def sees(page, words):
    expect(page.locator("body")).to_contain_text(words)


def answer(page, right=4):
    press(page, "Begin the test")
    for option in RIGHT_ANSWERS[:right]:
        page.get_by_label(option, exact=True).check()
    press(page, "Submit the test")
