* The cheapest mix of four foods that covers a day's energy, protein and calcium.
* The figures are invented.
NAME          DIET
ROWS
 N  cost
 G  energy
 G  protein
 G  calcium
 L  bulk
COLUMNS
    oats      cost      0.3       energy    110
    oats      protein   4         calcium   2
    oats      bulk      1
    milk      cost      0.9       energy    160
    milk      protein   8         calcium   285
    milk      bulk      2.5
    beans     cost      1.9       energy    260
    beans     protein   14        calcium   80
    beans     bulk      2
    eggs      cost      1.3       energy    160
    eggs      protein   13        calcium   54
    eggs      bulk      1
RHS
    need      energy    2000      protein   95
    need      calcium   800       bulk      19
BOUNDS
 UP limit     oats      4
 UP limit     eggs      2
ENDATA
