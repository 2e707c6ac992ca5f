"""What a large-exposures return has beyond lender, borrower and amount: its headers, its terms, its counterparties."""
