- id: vracheck
  name: vracheck
  description: Decide rules about calls and returns for every path of a Go program.
  language: golang
  entry: vracheck check
  # A change to one file can break a path that starts in another package.
  pass_filenames: false
  files: '(\.go|\.vspec|(^|/)(go\.mod|go\.work|\.vracheck\.toml))$'
