table_lines <- c("date,rain_mm", paste0(as.Date("2000-01-01") + 0:999, ",", (0:999 * 37) %% 91))

packed_file <- function(open, lines = table_lines) {
  path <- file.path(tempfile(), "gauge.csv")
  dir.create(dirname(path))
  connection <- open(path, "wb")
  writeLines(lines, connection)
  close(connection)
  path
}

file_bytes <- function(path) readBin(path, "raw", file.size(path))

test_that("compression is detected from the content, and a cut-off stream is refused", {
  expected <- rain_from_lines(table_lines)
  zipped <- zipped_file(list(a.csv = table_lines), "gauge.zip")
  for (path in c(lapply(c(gzfile, bzfile, xzfile), packed_file), zipped)) {
    expect_identical(read_rain(path), expected)
    bytes <- file_bytes(path)
    for (kept in c(length(bytes) %/% 2, length(bytes) - 5)) {
      expect_refusal(read_rain(bytes_file(bytes[seq_len(kept)])), "damaged or cut short")
    }
    middle <- length(bytes) %/% 2
    expect_error(read_rain(bytes_file(replace(bytes, middle, !bytes[middle]))),
                 class = "cloudburst_error")
  }
  halves <- lapply(split(table_lines, seq_along(table_lines) > 500), packed_file, open = gzfile)
  expect_identical(read_rain(bytes_file(unlist(lapply(unname(halves), file_bytes)))), expected)
})

test_that("the size limit holds before and after unpacking", {
  withr::local_options(cloudburst.max_file_bytes = 10000)
  expect_refusal(rain_from_lines(table_lines), "more than 10,000 bytes")
  packed <- packed_file(gzfile)
  expect_lt(file.size(packed), 10000)
  expect_refusal(read_rain(packed), "more than 10,000 bytes")
})

test_that("what is not a rainfall file is refused with its cause", {
  expect_refusal(read_rain(tempfile()), "does not exist")
  expect_refusal(read_rain(data.frame()), "`file` must be")
  expect_refusal(read_rain(bytes_file(raw())), "empty")
  expect_refusal(read_rain(bytes_file(as.raw(0:255))), "neither text nor")
  expect_refusal(rain_from_lines("date,rain_mm"), "no rows of data")
  expect_refusal(rain_from_lines("<!DOCTYPE html><title>404</title>"), "web page")
  expect_refusal(rain_from_lines(c("a,b", "1,2")), "no column of dates")
  expect_refusal(rain_from_lines(c("STATION,DATE,QPCP", "COOP:1,20100101 00:15,1")), "15-minute")
  expect_refusal(rain_from_lines(c("DATE,PRCP,FRSHTT", "2010-01-01,0.00,0")), "Global Summary")
  expect_refusal(read_rain(zipped_file(list(a = "1", b = "2"), "two.zip")), "2 files.*Unpack")
  archive <- tempfile()
  withr::with_dir(dirname(lines_file(table_lines)),
                  utils::tar(archive, "gauge.csv", "gzip", tar = "internal"))
  expect_refusal(read_rain(archive), "tar archive")
})

test_that("arguments are checked, and a path is only ever a path", {
  path <- lines_file(table_lines, name = "echo 100% {x}.csv")
  expect_identical(read_rain(path)$station[1], "echo 100% {x}")
  accented <- rawToChar(charToRaw("Z\u00fcrich"))
  if (l10n_info()$`UTF-8`) {
    expect_identical(unique(quiet_rain(stats::setNames(c(path, path), c(accented, "a")))$station),
                     c("Z\u00fcrich", "a"))
  }
  expect_refusal(read_rain(path, units = "m"), "`units` must be one of")
  expect_refusal(read_rain(path, dat_order = "dmy"), "Unknown argument")
  expect_refusal(read_rain(path, station = 1:2), "`station` must be")
  expect_refusal(read_rain(path, encoding = "none"), "`encoding`")
})

test_that("randomly damaged files give a result or one of our errors", {
  withr::local_seed(1)
  example <- function(name) readLines(system.file("extdata", name, package = "cloudburst"), 5)
  cases <- list(
    list(read_rain, table_lines[1:5]), list(read_rain, dly_record("200001", 1:31)),
    list(read_ams, example("simulated-ams.txt")), list(read_index, example("simulated-index.txt")),
    list(read_stations, example("simulated-stations.txt"))
  )
  for (case in rep(cases, 15)) {
    bytes <- file_bytes(lines_file(case[[2]]))
    bytes[sample(length(bytes), 3)] <- sample(c(charToRaw("\",;\t\n -9x"), as.raw(233)), 3)
    result <- tryCatch(suppressMessages(case[[1]](bytes_file(bytes))), condition = identity)
    expect_true(inherits(result, c("data.frame", "cloudburst_error", "cloudburst_warning")))
  }
})
