"""The steps between files as someone saved them and a panel. `contagion.data.load` runs them in turn.

files, objects, budget     paths, folders, zips and a notebook's tables to a list of files, within the limits
formats, text, workbook    a file to grids of cells
selection, layout, body    the tables to read, each with its header and without its titles and notes
shapes, across, pivot      any other layout to one with the items across
keyed                      a table to figures by bank, period and item, each with its cell
totals, scales, calendar   without totals, in one unit, and by quarter
merging, mapping           the tables to one, and its items to fields
exposures, matrix          one row for each lender, borrower and quarter
assembly, extending        the two together, added to a panel if there is one, with gaps filled
"""
