# Split one pool of amplicon reads at random, and denoise each part on its own.
#
# Usage: Rscript denoise_parts.R PREFIX TRIM TRUNCATE FASTQ...
#
# Keeps bases TRIM + 1 to TRUNCATE of each read, so set TRIM to the primer's length.
# Give forward or merged reads. Writes PREFIX-dada2.csv and PREFIX-unoise.csv, with
# variants in columns. The rows are six deep parts, six shallow parts a fifth of
# their size, and the whole. Needs the R package dada2 and the program vsearch.

args <- commandArgs(trailingOnly = TRUE)
if (length(args) < 4) stop("usage: denoise_parts.R PREFIX TRIM TRUNCATE FASTQ...")
suppressPackageStartupMessages(library(dada2))
set.seed(1)
max_reads <- 100000

fastq <- args[-(1:3)]
filtered <- tempfile(rep("filtered", length(fastq)), fileext = ".fastq.gz")
invisible(filterAndTrim(fastq, filtered, trimLeft = as.integer(args[2]),
                        truncLen = as.integer(args[3]), maxEE = 2))
pool <- Reduce(ShortRead::append, lapply(filtered[file.exists(filtered)], ShortRead::readFastq))
unit <- min(length(pool), max_reads) %/% 36
if (unit == 0) stop("too few reads passed the filter")
pool <- pool[sample(length(pool), 36 * unit)]

labels <- c(paste0("deep", 1:6), paste0("shallow", 1:6))
part <- factor(rep(labels, rep(c(5, 1) * unit, each = 6)), labels)
parts <- c(split(seq_along(part), part), list(whole = seq_along(part)))
message(length(pool), " reads: ", unit, " in a shallow part, ", 5 * unit, " in a deep one")

save_reads <- function(i) {
  path <- tempfile(fileext = ".fastq")
  ShortRead::writeFastq(pool[i], path, compress = FALSE)
  path
}
files <- vapply(parts, save_reads, "")

# Each denoiser takes a FASTQ file and returns counts named by sequence.
run_dada2 <- function(path, errors) {
  counts <- makeSequenceTable(list(part = dada(path, errors, verbose = FALSE)))
  colSums(removeBimeraDenovo(counts))
}

vsearch <- function(...) {
  if (system2("vsearch", shQuote(c(..., "--threads", 1, "--quiet"))) != 0) stop("vsearch failed")
}

run_unoise <- function(path) {
  out <- function(name) paste0(path, ".", name)
  vsearch("--fastx_uniques", path, "--fastaout", out("uniques"), "--sizeout", "--relabel", "u",
          "--fastq_qmax", 93)
  vsearch("--cluster_unoise", out("uniques"), "--centroids", out("denoised"))
  if (file.size(out("denoised")) == 0) return(integer())
  vsearch("--uchime3_denovo", out("denoised"), "--nonchimeras", out("variants"), "--relabel_self")
  vsearch("--usearch_global", out("uniques"), "--db", out("variants"), "--id", 0.97,
          "--userout", out("hits"), "--userfields", "query+target")
  hits <- read.delim(out("hits"), header = FALSE, col.names = c("query", "target"))
  c(tapply(as.integer(sub(".*size=", "", hits$query)), toupper(hits$target), sum))
}

write_counts <- function(rows, method) {
  variants <- unique(unlist(lapply(rows, names)))
  counts <- matrix(0L, length(rows), length(variants), dimnames = list(names(rows), variants))
  for (row in names(rows)) counts[row, names(rows[[row]])] <- rows[[row]]
  counts <- counts[, order(-colSums(counts)), drop = FALSE]
  colnames(counts) <- sprintf("t%d", seq_along(variants) - 1L)
  write.csv(counts, paste0(args[1], "-", method, ".csv"))
}

write_counts(lapply(files, run_unoise), "unoise")
# The pool is shuffled, so its first reads are a random sample.
errors <- learnErrors(save_reads(seq_len(min(length(pool), 20000))), verbose = FALSE)
write_counts(lapply(files, run_dada2, errors), "dada2")
