"""The steps of the general reader, which `data.reader` puts in order.

    files/       bytes or a DataFrame → grids of text
    tables/      a grid → a table with a header
    roles.py     a table → what each column is for, from dates/, places/, columns/ and line_lists/
    series/      the roles → counts for each region, date and measure

The other modules here serve every step: the options, the limits, and what one cell or header says.
"""
