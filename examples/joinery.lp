\Problem name: joinery
Maximize
 profit: 4.5 chairs + 7 tables - 0.1 hired - 10
Subject To
 wood: 2 chairs + 5 tables <= 40
 orders: 3 <= chairs + tables <= 12
 crew: chairs + 2 tables - hired = 12
Bounds
 1 <= tables <= 6
 hired free
End
