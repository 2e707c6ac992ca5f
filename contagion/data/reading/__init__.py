"""The steps between a file as someone saved it and a panel. `contagion.data.load` runs them in turn.

text, workbook     bytes to a grid of cells
headers, table     a grid to named columns, without its titles, notes and totals
cells, figures     columns to banks, quarters and amounts
balance_sheets     one row for each bank and quarter
exposures, matrix  one row for each lender, borrower and quarter
assembly           the two together, with gaps filled
"""
