* Every section of an LP, in fixed columns.
NAME          workshop
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 G  orders
 E  crew
COLUMNS
    chairs    profit    4.5            wood      2
    chairs    orders    1              crew      1
    tables    profit    7              wood      5
    tables    orders    1              crew      2
    hired     profit    -0.1           crew      -1
RHS
    RHS       profit    10             wood      40
    RHS       orders    3              crew      12
RANGES
    RNG       orders    9
BOUNDS
 LO BND       tables    1
 UP BND       tables    6
 FR BND       hired
ENDATA
