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

  token:
    description: With sarif, it reads the alerts that GitHub already has, so that they are kept. Empty turns that off.
    default: ${{ github.token }}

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

    # GitHub knows an alert by a hash in the log that raised it. The default
    # branch's last good log of each category says which hashes to give again.
    - name: Fetch the existing alerts
      if: inputs.sarif != '' && inputs.token != ''
      shell: bash
      env:
        GH_TOKEN: ${{ inputs.token }}
        BRANCH: ${{ github.event.repository.default_branch }}
      run: |
        logs="$RUNNER_TEMP/vracheck-alerts"
        analyses="$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/code-scanning/analyses"
        mkdir -p "$logs"
        fetch() {
          ids=$(gh api --method GET "$analyses" -f tool_name=vracheck -f per_page=100 ${BRANCH:+-f "ref=refs/heads/$BRANCH"} \
            --jq '.[] | select(.error == "") | [.id, .category] | @tsv' | awk -F '\t' '!seen[$2]++ { print $1 }') || return
          for id in $ids; do
            gh api -H 'Accept: application/sarif+json' "$analyses/$id" >"$logs/part" || return
            mv "$logs/part" "$logs/$id.sarif"
          done
        }
        # 404 means that nothing has been uploaded yet.
        if ! fetch 2>"$logs/error" && ! grep -q 'HTTP 404' "$logs/error"; then
          cat "$logs/error"
          echo "::warning title=vracheck::The existing alerts could not be read, so an upload may reopen those of an earlier vracheck."
        fi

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
        keep=()
        for log in "$RUNNER_TEMP"/vracheck-alerts/*.sarif; do
          if [ -f "$log" ]; then keep+=(--keep-alerts "$log"); fi
        done
        set -f
        status=0
        "$RUNNER_TEMP/vracheck" check -C "$DIRECTORY" --format github "${keep[@]}" \
          ${BASELINE:+--baseline "$BASELINE"} \
          ${SARIF:+--output "sarif=$SARIF"} \
          ${HTML:+--output "html=$HTML"} \
          $ARGS $PACKAGES || status=$?
        echo "status=$status" >>"$GITHUB_OUTPUT"
        exit "$status"
