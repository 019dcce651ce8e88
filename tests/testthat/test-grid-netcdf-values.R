skip_without_grids()

# A variable `pr` with dimensions of these `sizes`, fastest first, and one variable before it.
write_layout <- function(sizes, type, unlimited, version_4 = FALSE, history = "none") {
  path <- tempfile(fileext = ".nc")
  dimensions <- unname(Map(function(name, size) {
    ncdf4::ncdim_def(name, if (name == "time") "years since 1950-07-01" else "", seq_len(size) + 0,
                     unlim = unlimited && name == names(sizes)[length(sizes)])
  }, names(sizes), sizes))
  variables <- Map(ncdf4::ncvar_def, c("other", "pr"), "mm", list(dimensions), -99, prec = type)
  file <- ncdf4::nc_create(path, unname(variables), force_v4 = version_4)
  on.exit(ncdf4::nc_close(file))
  ncdf4::ncatt_put(file, 0, "history", history)
  values <- withr::with_seed(1, round(30 - 10 * log(stats::rexp(prod(sizes)))) + 20)
  ncdf4::ncvar_put(file, "other", rev(values), count = sizes)
  ncdf4::ncvar_put(file, "pr", replace(values, 7, -99), count = sizes)
  path
}

cut_short <- function(path, bytes) {
  cut <- tempfile(fileext = ".nc")
  writeBin(readBin(path, raw(), file.size(path) - bytes), cut)
  cut
}

is_direct <- function(path) is_read_directly(grid_source(path, "pr")$members[[1]])

all_maxima <- function(path, rows) {
  source <- grid_source(path, "pr")
  reading <- list(blocks = grid_years(source$time, 1), factor = 1, max_missing = 0.1,
                  most_values = 100)
  band_maxima(source, rows, reading)$maxima
}

test_that("classic files give the numbers that the NetCDF library reads from version 4", {
  layouts <- list(
    c(lon = 3, lat = 5, time = 21), c(lon = 3, lat = 5, height = 1, time = 21),
    c(lon = 3, lat = 5, member = 3, time = 21), c(lon = 3, lat = 5, time = 21, member = 3),
    c(station = 5, time = 21), c(lat = 5, lon = 3, time = 21), c(lon = 3, time = 21, lat = 5),
    c(time = 21, station = 5)
  )
  cases <- expand.grid(layout = seq_along(layouts), type = c("short", "integer", "float", "double"),
                       unlimited = c(FALSE, TRUE), stringsAsFactors = FALSE)
  for (k in seq_len(nrow(cases))) {
    paths <- vapply(c(FALSE, TRUE), write_layout, "", sizes = layouts[[cases$layout[k]]],
                    type = cases$type[k], unlimited = cases$unlimited[k])
    expect_identical(all_maxima(paths[1], 2:4), all_maxima(paths[2], 2:4))
    expect_identical(c(is_direct(paths[1]), is_direct(paths[2])),
                     c(cases$layout[k] <= 5 && cases$type[k] != "integer", FALSE))
  }
})

test_that("a long header is read to its end", {
  sizes <- c(lon = 3, lat = 5, time = 21)
  long <- write_layout(sizes, "float", TRUE, history = strrep("cdo yearmax; ", 2e4))
  expect_true(is_direct(long))
  expect_identical(all_maxima(long, 1:5), all_maxima(write_layout(sizes, "float", TRUE, TRUE), 1:5))
})

test_that("a file that is cut short is refused, and not read as dry", {
  for (unlimited in c(FALSE, TRUE)) {
    for (type in c("integer", "float")) {
      path <- write_layout(c(lon = 3, lat = 5, time = 21), type, unlimited)
      for (bytes in c(1, 400)) {
        expect_error(gridfit(pr ~ 1, cut_short(path, bytes)),
                     paste("cut short.*describes", counted(file.size(path), "byte")))
      }
    }
  }
  cut <- cut_short(write_layout(c(lon = 3, lat = 5, time = 21), "float", FALSE), 400)
  raster <- suppressWarnings(terra::rast(cut, "pr"))
  expect_error(gridfit(pr ~ 1, raster, time = 1951:1971), "cut short")
})

test_that("a file that is cut short during the run is an error that names it", {
  path <- write_layout(c(lon = 3, lat = 5, time = 21), "float", FALSE)
  source <- grid_source(path, "pr")
  file.copy(cut_short(path, 400), path, overwrite = TRUE)
  expect_error(read_grid_values(source, 1:5, 1:21), basename(path), fixed = TRUE)
})
