"""XML read by local names, since Strict and ordinary Word files differ only in namespaces."""

from xml.etree.ElementTree import Element


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def child(element: Element | None, *path: str) -> Element | None:
    for name in path:
        if element is None:
            break
        ending = "}" + name
        element = next((found for found in element if found.tag.endswith(ending)), None)
    return element


def attribute(element: Element | None, name: str, default: str = "") -> str:
    if element is not None:
        for key, value in element.items():
            if key.rpartition("}")[2] == name:
                return value
    return default


def setting(element: Element | None, *path: str, default: str = "") -> str:
    """The `val` of the element at `path`, which is how Word stores most properties."""
    return attribute(child(element, *path), "val", default)


def is_on(element: Element | None) -> bool:
    """Whether one of Word's switches is there and is not turned off."""
    return element is not None and attribute(element, "val") not in ("0", "false", "off")
