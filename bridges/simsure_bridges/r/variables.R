# Observations among a script's variables or in what a function gives: Y, store$Y, Y[,1].
# A name is taken apart as R would, but never run.

part_names <- function(x) {
  if (is.environment(x)) return(ls(x))
  names <- as.character(if (is.matrix(x)) colnames(x) else if (!is.function(x)) names(x))
  names[nzchar(names) & !is.na(names)] # cbind(a = x, x + 1) leaves a column without one
}

# Unlike `$`, this never takes the start of a name for the name.
part <- function(x, name) {
  if (name %in% part_names(x)) if (is.matrix(x)) x[, name] else x[[name]]
}

variable <- function(name) {
  value <- part(run$variables, name)
  if (is.null(value) && name == "value" && isTRUE(run$is_result)) {
    return(list(value = run$variables))
  }
  list(value = value, holders = list(run$variables))
}

# The value, and all that holds it, from the nearest.
follow <- function(x) {
  if (is.name(x)) return(variable(as.character(x)))
  stopifnot(is_call_to(x, c("$", "[[", "[")))
  outer <- follow(x[[2L]])
  holders <- c(list(outer$value), outer$holders)
  if (is_call_to(x, "$")) return(list(value = part(outer$value, as.character(x[[3L]])), holders = holders))
  indices <- as.list(x)[-(1:2)]
  stopifnot(all(vapply(indices, function(i) is.atomic(i) || identical(i, quote(expr = )), NA)))
  list(value = do.call(as.character(x[[1L]]), c(list(outer$value), indices)), holders = holders)
}

locate <- function(name) {
  found <- variable(name)
  if (is.null(found$value)) tryCatch(follow(str2lang(name)), error = function(e) NULL) else found
}

is_numbers <- function(x) is.numeric(x) || is.logical(x)

as_vector <- function(x) if (is.list(x) && is.null(names(x)) && all(lengths(x) == 1L)) unlist(x) else x

# The times of a ts or a zoo series, or else row names that are numbers, by their name as a clock.
index_of <- function(value, holder) {
  if (stats::is.ts(value)) return(list(time = as.double(stats::time(value))))
  if (is.numeric(attr(value, "index"))) return(list(index = as.double(attr(value, "index"))))
  labels <- if (is.data.frame(holder)) attr(holder, "row.names") else names(drop(value))
  labels <- suppressWarnings(as.double(labels))
  if (length(labels) && !anyNA(labels)) list(index = labels) else list()
}

# Gives the values; their dimensions; whether they are more than a number; their index; whether a
# table holds them; and the names in each of their holders. Or nothing.
find_series <- function(name) guarded({
  found <- locate(name)
  value <- as_vector(found$value)
  if (is.null(value)) list() else {
    if (is.list(value) && length(names(value))) {
      refuse('"', name, '" has several parts. Ask for one, as in ', name, "$", names(value)[[1L]], ".")
    }
    if (!is_numbers(value)) {
      refuse('"', name, '" is a ', class(value)[[1L]], ". Ask for a series of numbers.")
    }
    run$holders <- found$holders
    holder <- if (length(found$holders)) found$holders[[1L]]
    list(
      as.double(value), as.integer(dim(value)), length(value) != 1L || is.data.frame(holder),
      index_of(value, holder), !identical(holder, globalenv()),
      lapply(found$holders, function(x) enc2utf8(part_names(x)))
    )
  }
})

# Gives a series in that holder of the one found last, or for 0 in the whole run. It may be empty.
clock_values <- function(name, holder) guarded({
  value <- as_vector(if (holder) part(run$holders[[holder]], name) else locate(name)$value)
  list(if (is.numeric(value)) as.double(value) else double())
})

# Gives the names and values of the single numbers among the variables and in their lists.
single_numbers <- function() guarded({
  all <- if (is.environment(run$variables) || is.list(run$variables)) as.list(run$variables) else list()
  all <- c(do.call(c, unname(Filter(function(x) identical(class(x), "list"), all))), all)
  all <- Filter(function(x) is.numeric(x) && length(x) == 1L, all[nzchar(names(all))])
  list(enc2utf8(as.character(names(all))), as.double(unlist(all)))
})

quoted <- function(name) if (identical(make.names(name), name)) name else paste0("`", name, "`")

names_in <- function(x, depth) {
  unlist(lapply(part_names(x), function(name) {
    value <- part(x, name)
    if (is.list(value) || (is.matrix(value) && length(colnames(value)))) {
      inner <- if (depth > 0L) names_in(value, depth - 1L)
      if (length(inner)) paste0(quoted(name), "$", inner)
    } else if (is_numbers(value)) if (depth < 2L) quoted(name) else name
  }))
}

series_names <- function() guarded({
  names <- as.character(names_in(run$variables, 2L))
  list(enc2utf8(if (length(names) || !isTRUE(run$is_result)) names else "value"))
})
