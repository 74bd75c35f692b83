"""What a user does on more than one page."""


def choose(page, dropdown, option):
    page.click(dropdown)
    page.get_by_role("option", name=option).click()


def saved(control):
    """Click, and return the download that follows."""
    with control.page.expect_download() as download:
        control.click()
    return download.value


def downloaded(page, button):
    """The bytes that the button with this name gives."""
    return saved(page.get_by_role("button", name=button)).path().read_bytes()
