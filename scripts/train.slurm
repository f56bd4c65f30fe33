#!/bin/sh
# From the checkout: sbatch scripts/train.slurm DATA RUN. It has never been run on a cluster.
# Lightning wants one task per GPU, and RUN on a file system that all nodes share.
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gres=gpu:4
#SBATCH --cpus-per-task=4
#SBATCH --time=02:00:00
GPUS=$SLURM_NTASKS_PER_NODE NODES=$SLURM_JOB_NUM_NODES srun scripts/train-gpu "$@"
