# Every call goes to a server on loopback. The last digit of a station picks its behaviour.

serve_ghcn <- function(record, log, port_file) {
  app <- list(call = function(request) {
    cat(request$PATH_INFO, "\n", sep = "", file = log, append = TRUE)
    attempt <- sum(readLines(log) == request$PATH_INFO)
    station <- sub("\\.dly$", "", basename(request$PATH_INFO))
    whole <- paste0(station, substring(record, 12), "\n")
    reply <- function(status, body = "no") {
      list(status = status, headers = list("Content-Type" = "text/plain"), body = body)
    }
    switch(substring(station, 11),
      "1" = reply(200L, whole),
      "2" = if (attempt < 3) reply(503L) else reply(200L, whole),
      "3" = reply(200L, if (attempt == 1) whole else substr(whole, 1, 100)),
      "4" = reply(404L),
      "5" = reply(500L),
      "6" = reply(200L, "<html>Sign in</html>"),
      "7" = reply(200L, paste0(record, "\n")),
      "8" = list(status = 200L, headers = list("Content-Length" = "540"), body = whole)
    )
  })
  port <- httpuv::randomPort(host = "127.0.0.1")
  httpuv::startServer("127.0.0.1", port, app)
  writeLines(format(port), paste0(port_file, "-new"))
  file.rename(paste0(port_file, "-new"), port_file)
  httpuv::service(0)
}

skip_on_cran()
skip_if_not_installed("callr")
skip_if_not_installed("httpuv")
withr::local_envvar(no_proxy = "127.0.0.1", NO_PROXY = "127.0.0.1")
request_log <- withr::local_tempfile(lines = character())
port_file <- withr::local_tempfile()
server <- callr::r_bg(serve_ghcn, list(dly_record("200001", 1:31), request_log, port_file))
withr::defer(server$kill())
for (i in 1:600) if (!file.exists(port_file) && server$is_alive()) Sys.sleep(0.1)
address <- paste0("http://127.0.0.1:", readLines(port_file), "/all/")

fetch <- function(..., wait = 0) download_ghcn(..., wait = wait, base_url = address)
requests <- function(station) sum(readLines(request_log) == paste0("/all/", station, ".dly"))
folder_content <- function(folder) list.files(folder, all.files = TRUE, no.. = TRUE)

test_that("files are fetched once, into a new folder, and can be read", {
  folder <- file.path(tempfile(), "100% {new}")
  stations <- c("ZZC00000021", "ZZC00000011", "ZZC00000021")
  timeout <- getOption("timeout")
  paths <- fetch(stations, folder)
  expect_identical(paths, stats::setNames(file.path(folder, paste0(stations, ".dly")), stations))
  expect_identical(read_rain(paths[1:2])$prcp, rep(1:31 / 10, 2))
  expect_identical(fetch(stations, folder), paths)
  expect_identical(requests(stations[1]), 1L)
  fetch(stations, folder, refresh = TRUE)
  expect_identical(requests(stations[1]), 2L)
  writeLines("ZZC00000021", paths[[1]])
  expect_identical(file.size(fetch(stations[1], folder)), 270)
  expect_identical(getOption("timeout"), timeout)
})

test_that("a busy server is tried again, but an unknown station is not", {
  folder <- tempfile()
  expect_refusal(fetch(c("ZZC00000004", "ZZC00000002", "ZZC00000005"), folder, retries = 2),
                 "ZZC00000004 \\(no such station: HTTP 404\\), ZZC00000005 \\(HTTP 500\\)")
  expect_identical(folder_content(folder), "ZZC00000002.dly")
  expect_identical(unname(vapply(paste0("ZZC0000000", c(4, 2, 5)), requests, 0L)), c(1L, 3L, 3L))
})

test_that("a bad or broken-off reply leaves no file and spares the older copy", {
  folder <- tempfile()
  path <- fetch("ZZC00000003", folder)
  older <- readLines(path)
  for (station in c("ZZC00000003", "ZZC00000006", "ZZC00000007")) {
    expect_refusal(fetch(station, folder, refresh = TRUE, retries = 0), "not a whole GHCN-Daily")
  }
  expect_refusal(fetch("ZZC00000008", folder, retries = 0, timeout = 1), "Could not download")
  expect_identical(folder_content(folder), "ZZC00000003.dly")
  expect_identical(readLines(path), older)
})

test_that("a server that keeps failing is left alone", {
  expect_refusal(fetch(paste0("ZZC000001", 1:5, "5"), tempfile(), retries = 0),
                 "2 stations untried")
  expect_identical(requests("ZZC00000145"), 0L)
})

test_that("bad arguments are refused before anything is requested or written", {
  folder <- tempfile()
  before <- readLines(request_log)
  bad <- list("../../x0001", "ZZC0000/001", "ZZC00000001\n", "ZZC0000?001", "zzc00000001", "", NA)
  for (station in bad) {
    expect_refusal(fetch(c("ZZC00000031", station), folder), "`stations` must be")
  }
  expect_refusal(fetch(94728, folder), "`stations` must be")
  expect_refusal(fetch("ZZC00000031", folder, retries = -1), "`retries`")
  expect_refusal(download_ghcn("ZZC00000031", folder, base_url = paste0(address, "?x")),
                 "`base_url`")
  expect_refusal(fetch("ZZC00000031", request_log), "`dir` must be a folder")
  expect_false(dir.exists(folder))
  expect_identical(readLines(request_log), before)
})

test_that("a file of the right size but the wrong content is fetched again", {
  folder <- withr::local_tempdir()
  path <- file.path(folder, "ZZC00000091.dly")
  whole <- dly_record("200001", 1:31, station = "ZZC00000091")
  for (text in c(strrep("x", 269), dly_record("200001", 1:31), sub("   17", "   ?7", whole))) {
    writeBin(charToRaw(paste0(text, "\n")), path)
    expect_identical(readLines(fetch("ZZC00000091", folder)), whole)
  }
})
