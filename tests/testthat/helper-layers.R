# Which file of R/ uses which, read from the source.

# A file may use its own prefix and those of earlier layers. Within a layer, prefixes may use each
# other one way only.
source_layers <- list(
  "util", "engine", "data", "read", "fit", "regression",
  c("bayes", "gev", "pgev", "pot", "mfgev", "hmev", "field", "tail", "trend", "region", "idf"),
  c("grid", "extremes")
)

file_prefix <- function(file) sub("-.*", "", file)

# One row for each name that a file takes from another: `from`, `to` and `name`.
source_uses <- function(folder) {
  files <- list.files(folder, "\\.R$")
  code <- lapply(file.path(folder, files), parse, keep.source = FALSE, encoding = "UTF-8")
  defined <- lapply(code, function(expressions) {
    assigned <- Filter(function(e) is.call(e) && identical(e[[1]], quote(`<-`)), expressions)
    unlist(lapply(assigned, function(e) if (is.name(e[[2]])) as.character(e[[2]])))
  })
  home <- stats::setNames(rep(files, lengths(defined)), unlist(defined))
  uses <- Map(function(file, expressions) {
    used <- lapply(expressions, function(e) {
      if (is.call(e) && identical(e[[1]], quote(`<-`))) e <- e[[3]]
      codetools::findGlobals(as.function(list(e)))
    })
    used <- intersect(unlist(used), names(home)[home != file])
    data.frame(from = rep(file, length(used)), to = unname(home[used]), name = used)
  }, files, code)
  structure(do.call(rbind, unname(uses)), defined = names(home))
}

# The groups of nodes that can each reach all the others.
circles <- function(from, to) {
  nodes <- union(from, to)
  reaches <- diag(length(nodes))
  reaches[cbind(match(from, nodes), match(to, nodes))] <- 1
  for (doubling in seq_len(ceiling(log2(length(nodes))))) reaches <- sign(reaches %*% reaches)
  groups <- unique(lapply(seq_along(nodes), function(i) nodes[reaches[i, ] & reaches[, i]]))
  groups[lengths(groups) > 1]
}
