name: tamlink
description: Prove a Tamarin model, verify its roles' code against it, and report the claims.

inputs:
  working-directory:
    description: The folder that holds pipeline.yaml.
    default: "."
  tasks:
    description: Task names, separated by spaces.
    default: all
  full:
    description: "`true` ignores the cache and runs the slow controls too."
    default: "false"
  name:
    description: The name of the uploaded report and of the cache. Give each use in a run its own.
    default: tamlink-report

outputs:
  reports:
    description: The folder that holds report.json, index.html, summary.md and junit.xml.
    value: ${{ steps.prepare.outputs.folder }}/reports

runs:
  using: composite
  steps:
    - name: Check the inputs, and drop any evidence that came with the commit
      id: prepare
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        FULL: ${{ inputs.full }}
      run: |
        if [[ $FULL != true && $FULL != false ]]; then
          echo "::error title=tamlink::The input 'full' must be true or false."
          exit 2
        fi
        if [[ ! -f pipeline.yaml ]]; then
          echo "::error title=tamlink::No pipeline.yaml here. Check out the repository first, and set working-directory."
          exit 2
        fi
        rm -rf .tamlink reports/report.json reports/summary.md
        echo "folder=$PWD" >> "$GITHUB_OUTPUT"
    - id: python
      uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
      with:
        python-version: "3.12"
        update-environment: false
    - name: Install tamlink
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        "$PYTHON" -m venv "$RUNNER_TEMP/tamlink"
        "$RUNNER_TEMP/tamlink/bin/python" -m pip install --quiet "$GITHUB_ACTION_PATH"
    # Any older entry is safe: a result is used only for the very inputs that it came from.
    - name: Restore evidence
      if: inputs.full != 'true'
      uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ steps.prepare.outputs.folder }}/.tamlink/evidence
        key: tamlink/${{ inputs.name }}/${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: tamlink/${{ inputs.name }}/
    - name: Verify
      id: run
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        TASKS: ${{ inputs.tasks }}
        FULL: ${{ inputs.full == 'true' && 'true' || '' }}
      run: |
        export TAMLINK_SOURCES="${TAMLINK_SOURCES:-container,install}"
        read -ra tasks <<< "${TASKS//$'\n'/ }"
        "$RUNNER_TEMP/tamlink/bin/tamlink" run --strict ${FULL:+--no-cache --slow} -- "${tasks[@]}"
    - name: Save evidence
      if: ${{ !cancelled() && steps.run.outcome != 'skipped' }}
      uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ steps.prepare.outputs.folder }}/.tamlink/evidence
        key: tamlink/${{ inputs.name }}/${{ github.run_id }}-${{ github.run_attempt }}
    - name: Write the summary
      id: summary
      if: ${{ !cancelled() && steps.run.outcome != 'skipped' }}
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: cat reports/summary.md >> "$GITHUB_STEP_SUMMARY"
    - if: ${{ !cancelled() && steps.summary.outcome == 'success' }}
      uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
      with:
        name: ${{ inputs.name }}
        path: ${{ steps.prepare.outputs.folder }}/reports
        if-no-files-found: error
        overwrite: true
