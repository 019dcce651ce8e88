index_from_lines <- function(lines, ...) suppressMessages(read_index(lines_file(lines), ...))

fixed_row <- function(year, values) paste0(year, paste(sprintf("%6.1f", values), collapse = ""))

month_header <- paste(c("YEAR", toupper(month.abb)), collapse = "   ")

test_that("Climate at a Glance is read by year or month, with the missing code it declares", {
  titles <- c("Global Anomalies, January-December", "Units: Degrees Celsius", "Missing: -77")
  expect_identical(index_from_lines(c(titles, "Year,Value", "1881,-77", "1880,-0.13")),
                   data.frame(year = 1880:1881, value = c(-0.13, NA)))
  expect_identical(
    index_from_lines(c(paste("#", titles), "Date,Departure from Average", "188012,0.1",
                       "188101,1")),
    data.frame(year = 1880:1881, month = c(12L, 1L), value = c(0.1, 1))
  )
  expect_refusal(index_from_lines(c("Date,Value", "188012,1", "188112,2"), TRUE),
                 "one value a year")
})

test_that("GISTEMP gives its months, or its own annual mean", {
  lines <- c("Land-Ocean: Global Means", paste(c("Year", month.abb, "J-D", "DJF"), collapse = ","),
             paste(c(1880, rep("-.36", 12), "-.35", "***"), collapse = ","),
             paste(c(1881, "1.28", rep("***", 13)), collapse = ","))
  expect_identical(index_from_lines(lines), data.frame(
    year = rep(1880:1881, each = 12), month = 1:12, value = c(rep(-0.36, 12), 1.28, rep(NA, 11))
  ))
  expect_identical(index_from_lines(lines, annual = TRUE)$value, c(-0.35, NA))
  text <- c("Index in 0.01 degrees Celsius", month_header, paste(c(1880, 1:12), collapse = "  "),
            "", month_header, paste(c(1881, 13:24), collapse = "  "), "Divide by 100.")
  expect_identical(index_from_lines(text)$value, 1:24 / 100)
})

test_that("stacked tables become columns, and numbers that run together are parted", {
  lines <- c("SEA LEVEL PRESS", "   ANOMALY", month_header, fixed_row(1951, 1:12),
             fixed_row(1952, c(-1.1, rep(-999.9, 11))), "SEA LEVEL PRESS", "  STANDARDIZED    DATA",
             month_header, fixed_row(1951, 1:12 / 2), fixed_row(1952, rep(-999.9, 12)))
  index <- index_from_lines(lines)
  expect_identical(index$anomaly, c(1:12, -1.1, rep(NA, 11)))
  expect_identical(index$standardized, c(1:12 / 2, rep(NA, 12)))
  expect_identical(index_from_lines(lines, annual = TRUE),
                   data.frame(year = 1951:1952, anomaly = c(6.5, NA), standardized = c(3.25, NA)))
})

test_that("the Climate Prediction Center's other layouts are read", {
  expect_identical(
    index_from_lines(c(" YR   MON  NINO1+2  ANOM   NINO3.4  ANOM",
                       "1950   1  23.01 -1.55 24.55 -1.99")),
    data.frame(year = 1950L, month = 1L, nino12 = 23.01, nino12_anom = -1.55, nino34 = 24.55,
               nino34_anom = -1.99)
  )
  expect_identical(
    index_from_lines(c(" SEAS  YR   TOTAL   ANOM", "  DJF 1950  24.72  -1.53",
                       "  NDJ 1950  25.4  -0.8")),
    data.frame(year = 1950L, month = c(1L, 12L), total = c(24.72, 25.4), anom = c(-1.53, -0.8))
  )
  expect_identical(index_from_lines(c(" 1950    1   0.92", " 1950    2  -0.4"))$value,
                   c(0.92, -0.4))
  unfinished <- c(sub("YEAR", "", month_header), fixed_row(1950, 1:12), fixed_row(1951, 1:2))
  expect_identical(index_from_lines(unfinished)$value, as.double(c(1:12, 1:2, rep(NA, 10))))
  spanned <- c(" 1950 1950", fixed_row(1950, c(1:11, -9.9)), "  -9.9", " Some index")
  expect_identical(index_from_lines(spanned)$value, as.double(c(1:11, NA)))
})

test_that("a user's table may have dates and decimal commas", {
  expect_identical(index_from_lines(c("Datum;Wert", "01.01.1990;-0,5", "01.02.1990;1,5")),
                   data.frame(year = 1990L, month = 1:2, value = c(-0.5, 1.5)))
})

test_that("columns may come in any order, and notes are passed over", {
  expect_identical(index_from_lines(c("note,anomaly,year", "ok,0.5,1990", ",0.7,1991")),
                   data.frame(year = 1990:1991, value = c(0.5, 0.7)))
})

test_that("a usual code counts as missing only where it stands clear of the series", {
  values <- function(...) index_from_lines(c("year,x", paste0(1990:1991, ",", c(...))))$value
  expect_identical(values(-9.99, 1.2), c(NA, 1.2))
  expect_identical(values(-9.99, 14.2), c(-9.99, 14.2))
  expect_identical(values(999.9, 1004), c(999.9, 1004))
  expect_identical(values(-999, 1004), c(NA, 1004))
})

test_that("what cannot be placed is refused", {
  expect_refusal(index_from_lines(c("year,x", "1950,1", "195l,2")), "line 3")
  expect_refusal(index_from_lines(c("year,x", "1950,1", "1950,2")), "1950 is listed more than once")
  expect_refusal(index_from_lines(c("year,x", "1950,1", "195l,2", "1952,3")), "line 3")
  expect_refusal(index_from_lines(c("year,x", "1950,1,5")), "line 2.*beyond")
  expect_refusal(index_from_lines(c("year,x", "1950,warm")), "line 2.*not a number")
  expect_refusal(index_from_lines(c(month_header, fixed_row(1950, 1:11), fixed_row(1951, 1:12))),
                 "line 2.*fewer fields")
  expect_refusal(index_from_lines(c("a,b", "c,d")), "not a table of an index")
})

test_that("a run of asterisks in GISTEMP's text stands for each field that it fills", {
  index <- suppressMessages(read_index(lines_file(
    "Index in 0.01 degrees Celsius",
    "Year   Jan  Feb  Mar  Apr  May  Jun  Jul  Aug  Sep  Oct  Nov  Dec    J-D D-N    DJF  Year",
    "2012 *********   12   13   14   15   16   17   18   19   20   21  *********  *****  2012",
    "2013    30   31   32   33   34   35******************************  *********     27  2013"
  )))
  expect_identical(index$value, c(NA, NA, 12:21, 30:35, rep(NA, 6)) / 100)
})

test_that("GISTEMP's zones are named from both lines of their heading", {
  header <- c("                           24N   24S   EQU",
              "Year  Glob  NHem  SHem    -90N  -24N  -24N Year")
  zones <- suppressMessages(read_index(lines_file(
    "Index in 0.01 degrees Celsius", header, "1900   -10   -20     5     -30    12 ***** 1900",
    header,
    "1901    11    21     6      31    13    14 1901",
    "Year  Glob  NHem  SHem     24N   24S   EQU Year", "                          -90N  -24N  -24N"
  )))
  expect_named(zones, c("year", "glob", "nhem", "shem", "X24n_90n", "X24s_24n", "equ_24n"))
  expect_identical(zones$equ_24n, c(NA, 0.14))
  expect_identical(zones$glob, c(-0.1, 0.11))
})
