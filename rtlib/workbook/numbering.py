"""Number the figures and tables of a built page, in the order in which they are read."""

import re

from bs4 import BeautifulSoup, Tag

# Most of a page's tags are in these, and to parse them would take a fifth of Sphinx's time.
_BULK = re.compile(
    r"(<tbody>(?:[^<]++|</?t[dr][ >])*+</tbody>|<pre>(?:[^<]++|</?span[ >])*+</pre>)"
)
_MARK = "<!--rt-bulk-->"


def _caption_of(table: Tag, soup: BeautifulSoup) -> Tag:
    """The caption above a table. One that has none is named after its section."""
    box = table.parent
    box = box if box and "rt-table" in box.get_attribute_list("class") else table
    before = box.find_previous_sibling()
    if before and "rt-above" in before.get_attribute_list("class"):
        return before
    heading = table.find_previous(["h1", "h2", "h3", "h4"])
    caption = soup.new_tag("div", attrs={"class": "rt-caption rt-above"})
    caption.append(soup.new_tag("p", string=heading.get_text().rstrip("#") if heading else ""))
    box.insert_before(caption)
    return caption


def numbered(body: str) -> str:
    """The page's HTML with "Figure 1." or "Table 1." at the start of each caption."""
    parts = _BULK.split(body)
    soup = BeautifulSoup(_MARK.join(parts[::2]), "html.parser")
    captions = {
        "Figure": soup.select(".rt-caption:not(.rt-above)"),
        "Table": [_caption_of(table, soup) for table in soup.select("table:not(.rt-setup *)")],
    }
    for noun, found in captions.items():
        for number, caption in enumerate(found, 1):
            (caption.p or caption).insert(0, soup.new_tag("b", string=f"{noun} {number}. "))
    parts[::2] = str(soup).split(_MARK)
    return "".join(parts)
