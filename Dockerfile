FROM python:3.11-slim

# rasterio's wheel expects the system's XML parser.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.lock /src/
RUN pip install --no-cache-dir --no-deps -r /src/requirements.lock
COPY . /src
RUN pip install --no-cache-dir --no-deps /src \
    && useradd --create-home --uid 1000 planner \
    && install -d -o planner /workspace

USER planner
ENV NUMBA_CACHE_DIR=/workspace/.chargeplan/kernels MPLCONFIGDIR=/tmp/matplotlib DO_NOT_TRACK=1
WORKDIR /workspace
VOLUME /workspace
ENTRYPOINT ["chargeplan"]
EXPOSE 4200
# Off loopback `serve` demands CHARGEPLAN_PASSWORD.
CMD ["serve", "--host", "0.0.0.0"]
