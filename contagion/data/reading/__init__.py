"""The steps between files as someone saved them and a panel. `contagion.data.load` runs them in turn.

opening                  paths, folders, zips and a notebook's tables to grids of cells, within the limits
headers, layout          a grid to named columns
shapes                   the tables to read, without titles and notes, and turned so that the items run across
cells, figures, table    columns to names and amounts, each of which remembers its cell
merging                  tables to figures by bank, quarter and item: without totals, in one unit, and merged
mapping, balance_sheets  items to fields, in one row for each bank and quarter
exposures, matrix        one row for each lender, borrower and quarter
assembly, extending      the two together, added to a panel if there is one, with gaps filled
"""
