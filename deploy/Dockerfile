# Build from the repository's root: docker build -f deploy/Dockerfile -t zehmodel .

FROM python:3.11-slim AS build
RUN pip install --no-cache-dir uv
COPY . /source
RUN UV_PROJECT_ENVIRONMENT=/opt/zehmodel uv sync --project /source \
    --locked --no-default-groups --no-editable --extra dask --compile-bytecode

FROM python:3.11-slim
RUN useradd --uid 1000 --create-home zeh
COPY --from=build /opt/zehmodel /opt/zehmodel
ENV PATH=/opt/zehmodel/bin:$PATH HOME=/tmp NUMBA_CACHE_DIR=/tmp/numba PYTHONUNBUFFERED=1
USER zeh
WORKDIR /data
ENTRYPOINT ["zeh"]
CMD ["--help"]
