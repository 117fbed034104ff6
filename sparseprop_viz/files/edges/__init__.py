"""Connectivity in and out.

A file passes through `source` (text), `head` (where its table is), `table` (columns) and then
`lists` or `matrices` (synapses). pandas does the parsing, and is imported when first used.
"""
