# The network over several hosts, for `docker stack deploy`; docs/guides/deployment.md has the steps.
version: "3.8"

services:
  coordinator:
    image: ${IMAGE:-siee}
    command: [coordinator]
    environment:
      SIEE_LISTEN: 0.0.0.0:50051
      SIEE_STATE: /state
      SIEE_AGENT_TOKEN_FILE: /run/secrets/siee_agent_token
      SIEE_CLIENT_TOKEN_FILE: /run/secrets/siee_client_token
    secrets: [siee_agent_token, siee_client_token]
    volumes: ["state:/state"]
    networks: [backhaul]
    healthcheck:
      test: [CMD, /bin/siee, status, --health]
      interval: 5s
    deploy:
      endpoint_mode: dnsrr
      # The state volume is local to one node, so the coordinator stays there.
      placement:
        constraints: [node.labels.siee == coordinator]

  agent:
    image: ${IMAGE:-siee}
    command: [agent]
    environment:
      SIEE_COORDINATOR: http://coordinator:50051
      SIEE_TOKEN_FILE: /run/secrets/siee_agent_token
    secrets: [siee_agent_token]
    networks: [backhaul]
    deploy:
      replicas: ${STATIONS:-7}
      endpoint_mode: dnsrr

# No port is published, since Swarm cannot publish on loopback alone. Clients attach to this network.
networks:
  backhaul:
    attachable: true

volumes:
  state:

secrets:
  siee_agent_token:
    external: true
  siee_client_token:
    external: true
