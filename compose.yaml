# CHARGEPLAN_PASSWORD=... CITY=path/to/folder docker compose up
# The folder holds pipeline.yaml and its files. Dask's ports stay on the private network.
x-shared: &shared
  build: .
  volumes:
    # In the short form, a CITY such as some/folder would be taken for the name of a volume.
    - {type: bind, source: "${CITY:-.}", target: /workspace}
  restart: unless-stopped

services:
  chargeplan:
    <<: *shared
    command:
      - serve
      - --host=chargeplan   # the name by which the workers reach Prefect
      - --url=http://127.0.0.1:4200
      - --set=execution.dask=tcp://scheduler:8786
    environment:
      CHARGEPLAN_PASSWORD: ${CHARGEPLAN_PASSWORD:?Set a password for the UI}
    ports: ["127.0.0.1:4200:4200"]
    stop_grace_period: 1m
    depends_on: [worker]

  scheduler:
    <<: *shared
    entrypoint: [dask, scheduler, --host=scheduler, --port=8786, --no-dashboard]
    command: []

  worker:
    <<: *shared
    entrypoint: [dask, worker, "tcp://scheduler:8786", --nthreads=1, --no-dashboard]
    command: []
    deploy: {replicas: 2}
    depends_on: [scheduler]
