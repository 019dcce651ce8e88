library(testthat)
library(cloudburst)

test_check("cloudburst")
