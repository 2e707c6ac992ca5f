"""Synthetic balance sheets with a gap, an unusable bank and an unused column, small enough to check by hand.

Alpha's equity in 2020Q2 lies halfway between 10 and 14. Gamma has negative equity in 2020Q3. Only Alpha reports
derivatives, and only in 2020Q1.
"""

PATCHY = """\
bank_id,bank_name,quarter,total_assets,equity,interbank_assets,interbank_liabilities,derivatives,remark
A,Alpha,2020Q1,600,10,30,20,5,x
A,Alpha,2020Q2,600,,30,20,,x
A,Alpha,2020Q3,600,14,30,20,,x
B,=1+1,2020Q1,300,20,10,20,,x
B,=1+1,2020Q2,300,20,10,20,,x
B,=1+1,2020Q3,200,20,10,20,,x
C,Gamma,2020Q1,100,10,10,10,,x
C,Gamma,2020Q2,100,10,10,10,,x
C,Gamma,2020Q3,100,-1,10,10,,x
"""
EXPOSURES = "lender,borrower,amount\nA,B,7.5\nB,A,2\n"
