#!/bin/bash
# One task of a Slurm job array. docs/slurm.md explains it.
# Usage: sbatch --array=1-N slurm-array.sh N REFERENCE INPUT...
#SBATCH --job-name=ribomesh
#SBATCH --cpus-per-task=4
#SBATCH --mem=4G
#SBATCH --time=1:00:00
#SBATCH --requeue
set -euo pipefail

# The count is an argument, not the array's size, so that a smaller array can repeat the tasks that failed.
shards=$1
reference=$2
shift 2

ribomesh align -r "$reference" -i "$@" -o aligned.fasta.gz --report report.tsv \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" --threads "$SLURM_CPUS_PER_TASK" --resume
