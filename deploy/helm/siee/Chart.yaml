apiVersion: v2
name: siee
description: A coordinator, its agents and the loop, and a Job that shares a plan, a backtest or a sweep among nodes
version: 0.1.0
# From this version on, a Job can wait for a pod to end before it replaces it.
kubeVersion: ">= 1.29.0-0"
