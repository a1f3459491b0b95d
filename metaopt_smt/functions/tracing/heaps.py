"""`heapq` in the plain Python that the tracer takes.

These make the same comparisons and moves as CPython, so ties, and lists that are no proper heaps, come out the same.
`most` is at least the list's length. Each loop visits fixed places, and acts at the one where the gap is.
"""

from typing import Any


def _rise(heap: list[Any], item: Any, gap: int, top: int, most: int) -> None:
    for place in range(most, top, -1):
        parent = (place - 1) // 2
        if gap == place and item < heap[parent]:
            heap[place], gap = heap[parent], parent
    heap[gap] = item


def _sink(heap: list[Any], item: Any, top: int, most: int) -> None:
    """The gap moves all the way down by the lesser children, and the item then rises from there."""
    gap = top
    for place in range(top, most // 2):
        left, right = 2 * place + 1, 2 * place + 2
        if gap == place and left < len(heap):
            if right < len(heap) and not heap[left] < heap[right]:
                heap[place], gap = heap[right], right
            else:
                heap[place], gap = heap[left], left
    _rise(heap, item, gap, top, most)


def heappush(most: int, heap: list[Any], item: Any, /) -> None:
    heap.append(item)
    _rise(heap, item, len(heap) - 1, 0, most)


def heappop(most: int, heap: list[Any], /) -> Any:
    last = heap.pop()
    return heapreplace(most, heap, last) if heap else last


def heapreplace(most: int, heap: list[Any], item: Any, /) -> Any:
    least = heap[0]
    _sink(heap, item, 0, most)
    return least


def heapify(most: int, heap: list[Any], /) -> None:
    for place in range(most // 2 - 1, -1, -1):
        if place < len(heap) // 2:
            _sink(heap, heap[place], place, most)
