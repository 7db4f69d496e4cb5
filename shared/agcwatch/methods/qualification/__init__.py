"""The tests that a resource passes before a market lets it sell."""

from agcwatch.methods.qualification import nyiso, pjm

QUALIFICATIONS = {test.name: test for test in (*pjm.TESTS, *nyiso.TESTS)}
