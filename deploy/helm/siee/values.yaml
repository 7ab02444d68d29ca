# Build it with `docker build`, and push it to a registry of yours.
image: siee:latest
imagePullPolicy: IfNotPresent
imagePullSecrets: []

# A Secret with the keys `agent` and `client`. Without one, the chart makes two random tokens and keeps them.
tokenSecret: ""

coordinator:
  # A release that only runs a Job needs neither the coordinator nor agents.
  enabled: true
  # The volume for runs and results.
  storage: 2Gi
  storageClassName: null
  # Further arguments, such as [--max-results, "100"].
  args: []
  resources: {}

agents:
  # Any number of agents serves any number of stations.
  replicas: 7
  # Where they and the loop find the coordinator, if not by the name of its Service.
  coordinator: ""
  resources: {}

loop:
  # The arguments of `siee operate`, without --coordinator, its token and --out, such as [town.toml, --apply].
  # Without any, there is no loop.
  args: []
  # A PersistentVolumeClaim with the scenario and the folder in which counters arrive, mounted at /data.
  claim: ""
  # The folder for the loop's record.
  out: /data/record
  resources: {}

job:
  # The command without --shard and --out, such as [plan, /data/city.toml]. Without one, there is no Job.
  args: []
  shards: 4
  # A PersistentVolumeClaim with the scenario, which is mounted at /data. On several nodes it must be
  # ReadWriteMany.
  claim: ""
  # The folder for the shards' journals, and the one for the merged result.
  journals: /data/journals
  out: /data/out
  # How many pods may fail or be evicted before the Job gives up. Each one's successor resumes its journal.
  backoffLimit: 10
  # For each shard, and for the merge. Each holds the whole network in memory.
  resources: {}
