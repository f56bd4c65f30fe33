# From the checkout: wandb sweep scripts/sweep.yaml, then the `wandb agent` line that it prints.
program: scripts/sweep.py
command: ["${env}", "${interpreter}", "${program}", hand-signs, mg_s1, "${args_no_hyphens}"]
method: bayes
metric: {name: accuracy, goal: maximize}
run_cap: 20
parameters:
  model.width: {values: [32, 64, 128]}
  model.noise: {min: 0.3, max: 2.0}
  training.learning_rate: {distribution: log_uniform_values, min: 0.0005, max: 0.01}
