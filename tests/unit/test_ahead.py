import threading

import pytest

from agcwatch.errors import InputError
from agcwatch.formats.ahead import ahead


def test_an_error_comes_after_the_items_before_it():
    def items():
        yield from (0, {}, "last")
        raise InputError("row 4")

    seen = []
    with pytest.raises(InputError, match="row 4"):
        seen.extend(ahead(items()))
    assert seen == [0, {}, "last"]


def test_leaving_early_makes_only_one_item_more_and_leaves_no_thread():
    threads, source = set(threading.enumerate()), iter(range(10))
    items = ahead(source)
    assert next(items) == 0
    items.close()
    assert next(source) == 2
    assert set(threading.enumerate()) <= threads
