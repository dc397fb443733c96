# Save as .github/workflows/profiles.yml in a repository that holds jobs.toml.
# Set the repository variable SHAPESCOUT_GIT to the URL that you clone shapescout from.
name: Profiles

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

concurrency: profiles

permissions:
  contents: write

jobs:
  profile:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4

      - name: Install shapescout
        env:
          SHAPESCOUT_GIT: ${{ vars.SHAPESCOUT_GIT }}
        run: cargo install --locked --git "$SHAPESCOUT_GIT" shapescout

      # The answers let a job that was cut short go on where it stopped.
      - uses: actions/cache/restore@v4
        with:
          path: ~/.cache/shapescout
          key: answers-${{ github.run_id }}
          restore-keys: answers-

      # Drift or a failed job fails the workflow, and GitHub tells you.
      - name: Run the jobs that are due
        run: shapescout run jobs.toml --fail-on-drift --format markdown >>"$GITHUB_STEP_SUMMARY"

      - uses: actions/cache/save@v4
        if: always()
        with:
          path: ~/.cache/shapescout
          key: answers-${{ github.run_id }}

      - name: Commit the profiles
        if: always()
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          git add profiles
          git diff --cached --quiet || git commit --message "Update the profiles"
          git push
