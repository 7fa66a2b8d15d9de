ptf $
A$x     $$ N $ $w[1]   $ $kind$
