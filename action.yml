name: vracheck
description: Decide rules about calls and returns for every path of a Go program, and annotate what breaks them.
branding:
  icon: check-circle
  color: blue

inputs:
  working-directory:
    description: The folder of the Go module, or of a repository that has several.
    default: .
  packages:
    description: Package patterns, separated by spaces. The default is all of the module; for nested modules, add --all-modules to args.
    default: ""
  baseline:
    description: Report only findings that are not in this file, given from working-directory.
    default: ""
  sarif:
    description: Also write SARIF to this file, given from working-directory.
    default: ""
  html:
    description: Also write an HTML report to this file, given from working-directory.
    default: ""
  args:
    description: More flags, separated by spaces.
    default: ""

outputs:
  status:
    description: The exit status, 0 to 3.
    value: ${{ steps.check.outputs.status }}

runs:
  using: composite
  steps:
    - name: Build vracheck
      shell: bash
      env:
        GOFLAGS: -buildvcs=false
        GOTOOLCHAIN: auto
        GOWORK: "off"
      run: go build -C "$GITHUB_ACTION_PATH" -o "$RUNNER_TEMP/vracheck$(go env GOEXE)" ./cmd/vracheck

    # Inputs go through the environment, so the shell never reads them as code.
    - name: Run vracheck
      id: check
      shell: bash
      env:
        DIRECTORY: ${{ inputs.working-directory }}
        PACKAGES: ${{ inputs.packages }}
        BASELINE: ${{ inputs.baseline }}
        SARIF: ${{ inputs.sarif }}
        HTML: ${{ inputs.html }}
        ARGS: ${{ inputs.args }}
      run: |
        set -f
        status=0
        "$RUNNER_TEMP/vracheck" check -C "$DIRECTORY" --format github \
          ${BASELINE:+--baseline "$BASELINE"} \
          ${SARIF:+--output "sarif=$SARIF"} \
          ${HTML:+--output "html=$HTML"} \
          $ARGS $PACKAGES || status=$?
        echo "status=$status" >>"$GITHUB_OUTPUT"
        exit "$status"
