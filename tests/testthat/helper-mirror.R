# A mirror of the producers' servers on loopback, for the tests of inst/records.

# Serves the files under `root`. Beside a file, NAME.cut has it served once without its last bytes,
# NAME.busy gives HTTP 503, and NAME.hang holds the reply back until that marker is removed.
serve_mirror <- function(root) {
  app <- list(call = function(request) {
    address <- paste0(request$PATH_INFO, sub("&lon.*", "", chartr("?", "_", request$QUERY_STRING)))
    cat(address, "\n", sep = "", file = file.path(root, "requests"), append = TRUE)
    path <- paste0(root, sub("/$", "/index.html", address))
    marked <- function(marker) file.exists(paste0(path, marker))
    while (marked(".hang")) Sys.sleep(0.05)
    if (marked(".busy") || !marked("")) {
      return(list(status = if (marked(".busy")) 503L else 404L, headers = list(), body = "no"))
    }
    body <- readBin(path, "raw", file.size(path) - 3 * marked(".cut"))
    unlink(paste0(path, ".cut"))
    list(status = 200L, headers = list("Content-Type" = "text/plain"), body = body)
  })
  port <- httpuv::randomPort(host = "127.0.0.1")
  httpuv::startServer("127.0.0.1", port, app)
  writeLines(format(port), file.path(root, "port-new"))
  file.rename(file.path(root, "port-new"), file.path(root, "port"))
  httpuv::service(0)
}

wait_until <- function(is_done) for (i in 1:1200) if (is_done()) break else Sys.sleep(0.05)

# Starts the server, and points every run of the script at it, until `frame` ends.
local_mirror <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("callr")
  testthat::skip_if_not_installed("httpuv")
  root <- withr::local_tempdir(.local_envir = frame)
  file.create(file.path(root, "requests"))
  dir.create(file.path(root, "lists"))
  server <- callr::r_bg(serve_mirror, list(root))
  withr::defer(server$kill(), frame)
  wait_until(function() file.exists(file.path(root, "port")) || !server$is_alive())
  address <- paste0("http://127.0.0.1:", readLines(file.path(root, "port")))
  withr::local_envvar(CLOUDBURST_MIRROR = address, no_proxy = "127.0.0.1", NO_PROXY = "127.0.0.1",
                      .local_envir = frame)

  home <- system.file("records", package = "cloudburst")
  script <- new.env(parent = globalenv())
  for (file in setdiff(list.files(home, "\\.R$"), "build.R")) {
    sys.source(file.path(home, file), script)
  }
  flags <- c("--wait=0", paste0("--lists=", file.path(root, "lists")))
  list(
    address = address, script = script, flags = flags,
    path = function(...) paste0(root, "/", ...),
    # Gives the file's path, and writes its lines if there are any.
    put = function(address, lines = NULL) {
      path <- file.path(root, address)
      dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
      if (!is.null(lines)) {
        connection <- if (endsWith(path, ".gz")) gzfile(path, "wb") else file(path, "wb")
        writeLines(lines, connection)
        close(connection)
      }
      path
    },
    requests = function(pattern = "") sum(grepl(pattern, readLines(file.path(root, "requests")))),
    run = function(...) {
      arguments <- c(flags, paste0("--mirror=", address), ...)
      said <- testthat::capture_messages(status <- script$run_command(arguments, home))
      list(status = as.integer(status), said = paste(said, collapse = ""))
    }
  )
}

ghcn_at <- function(...) paste0("www.ncei.noaa.gov/pub/data/ghcn/daily/", ...)

hourly_at <- function(...) paste0("www.ncei.noaa.gov/data/coop-hourly-precipitation/v2/", ...)

pfds_at <- function(product, lat) paste0("hdsc.nws.noaa.gov/cgi-bin/new/", product, "_lat=", lat)

built_table <- function(folder, name, ...) utils::read.csv(file.path(folder, name), ...)

expect_run <- function(run, status, said = "") {
  testthat::expect_identical(run$status, as.integer(status), info = run$said)
  testthat::expect_match(run$said, said)
}
