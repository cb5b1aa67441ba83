"""A reader's screen: its scrollbars, and a finger on a phone."""

PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}


def at(page, selector, across):
    box = page.locator(selector).bounding_box()
    return {"x": box["x"] + across * box["width"], "y": box["y"] + box["height"] / 2}


def swipe(page, start, moves):
    """Put a finger down, move it to each (right, down) from there, and lift it."""
    screen = page.context.new_cdp_session(page)
    path = [{"x": start["x"] + right, "y": start["y"] + down} for right, down in moves]
    events = [("Start", [start]), *(("Move", [point]) for point in path), ("End", [])]
    for kind, points in events:
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})


def scrollbars(page, within):
    """The classes of the boxes in `within` that show a scrollbar."""
    script = """boxes => boxes.filter((box) => {
        const { overflowX, overflowY } = getComputedStyle(box);
        const across = overflowX === "auto" && box.scrollWidth > box.clientWidth;
        return across || (overflowY === "auto" && box.scrollHeight > box.clientHeight);
    }).map((box) => box.className)"""
    return page.locator(f"{within}, {within} *").evaluate_all(script)
