"""What a user does on more than one page."""


def choose(page, dropdown, option):
    page.click(dropdown)
    page.get_by_role("option", name=option).click()


def saved(control, **how):
    """Click, and return the download that follows."""
    with control.page.expect_download() as download:
        control.click(**how)
    return download.value


def downloaded(page, button):
    """The bytes that the button with this name gives."""
    return saved(page.get_by_role("button", name=button)).path().read_bytes()


def scrolled_to(locator):
    """A chart is drawn only once it is nearly in view."""
    locator.evaluate("(element) => element.scrollIntoView({ block: 'center' })")
    return locator


def scroll_through(page):
    """Pass every unfolded chart, wait for each to be drawn at its width, and return to the top."""
    page.wait_for_function("""() => {
        const isDrawn = (place) => place.firstChild?.layout?.width === place.clientWidth;
        const places = [...document.querySelectorAll(".plot")];
        const next = places.find((place) => place.checkVisibility() && !isDrawn(place));
        if (next) next.scrollIntoView({ block: "center" });
        else scrollTo(0, 0);
        return !next;
    }""")


def unfold(page, title):
    """Open a section of a result, and return it."""
    section = page.locator("[data-fold]", has=page.get_by_role("heading", name=title, exact=True))
    section.locator("summary").first.click()
    return section


def estimates_table(page):
    page.get_by_text("Estimates and priors, as a table").click()
    return page.locator("#result-estimates table")


def saved_chart(scope, title, kind):
    """Through the one control of a group of charts. A result's is in its Export menu."""
    if (menu := scope.locator(".export-menu:not([open]) > summary")).count():
        menu.click()
    scope.get_by_label("Chart to save").select_option(label=title)
    return saved(scope.get_by_label(f"Save chart as {kind}"))


HAND = {"delay": 300}  # a click during which the page has time to answer
