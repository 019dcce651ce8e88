# Downloads the real records that the case studies read, and builds their folder:
#   Rscript build.R FOLDER [parts...]
# `Rscript build.R --help` lists the parts and the options.

local({
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  # Rscript passes a space in a path as "~+~".
  script <- gsub("~+~", " ", script, fixed = TRUE)
  if (!identical(basename(script), "build.R")) {
    stop("Run this file with Rscript, and give it a folder.", call. = FALSE)
  }
  home <- normalizePath(dirname(script))
  for (file in setdiff(list.files(home, "\\.R$"), "build.R")) {
    sys.source(file.path(home, file), environment())
  }
  quit(status = run_command(commandArgs(TRUE), home))
})
