"""Checking a written site's links."""

import functools
import html
import re
from urllib.parse import unquote, urlsplit


def broken_links(site):
    """Links to a missing file or anchor, and anything that a page loads from the network."""
    read = functools.cache(lambda path: path.read_text(encoding="utf-8"))
    broken = []
    for page in site.rglob("*.html"):
        for tag, address in re.findall(r'<(\w+)[^<>]* (?:href|src)="([^"]*)"', read(page)):
            parts = urlsplit(html.unescape(address))
            target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
            if parts.scheme or parts.netloc:
                sound = tag == "a"
            else:
                sound = target.is_file() and target.is_relative_to(site)
                if sound and parts.fragment:
                    sound = f'id="{unquote(parts.fragment)}"' in read(target)
            if not sound:
                broken.append(f"{page.name}: {address}")
    return broken
