# Prints the Rust target whose code R can link on Windows.

#' @param arch String: `R.version$arch`.
#' @param compiler String: the C compiler that built R.
windows_target <- function(arch, compiler) {
  processor <- switch(arch, x86_64 = , aarch64 = arch, i386 = , i686 = "i686",
                      stop("Rust has no Windows target for ", arch, ".", call. = FALSE))
  # Rtools for Arm has only LLVM.
  is_llvm <- arch == "aarch64" || grepl("clang", compiler, fixed = TRUE)
  paste0(processor, "-pc-windows-", if (is_llvm) "gnullvm" else "gnu")
}

if (sys.nframe() == 0) {
  compiled_by <- get0("R_compiled_by", ifnotfound = function() "gcc")
  cat(windows_target(R.version$arch, compiled_by()[[1]]))
}
