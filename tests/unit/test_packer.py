import hiredis
import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from agcwatch_services.store.packer import Packed, Packer

TEXT = st.text() | st.sampled_from(["\r\n$3\r\n", "Kraftwerk Süd", "é" * 20_000])


@given(TEXT, st.lists(st.tuples(TEXT, TEXT), max_size=4))
def test_any_text_reaches_redis_as_the_argument_that_it_was(key, pairs):
    rows = pl.DataFrame(pairs, {"key": pl.String, "value": pl.String}, orient="row")
    reader = hiredis.Reader(encoding="utf-8")
    reader.feed(b"".join(Packer().pack("HSET", key, Packed.of(rows))))
    assert reader.gets() == ["HSET", key, *(cell for pair in pairs for cell in pair)]
    assert not reader.has_data()
