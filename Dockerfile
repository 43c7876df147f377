FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY core core
COPY service service
COPY clients clients
RUN python -m venv --without-pip /opt/boundfree \
    && python -m pip wheel --no-cache-dir --no-deps --wheel-dir /src/dist . \
    && python -m pip --python /opt/boundfree/bin/python install --no-cache-dir --constraint constraints.txt \
        "$(echo /src/dist/*.whl)[cluster]"

FROM python:3.11-slim
COPY --from=build /opt/boundfree /opt/boundfree
RUN install --directory --owner 10001 --group 10001 --mode 700 /data
# Kernels are compiled for the CPU that they run on, so they are cached in the volume and not in the image.
ENV PATH=/opt/boundfree/bin:$PATH \
    NUMBA_CACHE_DIR=/data/kernels \
    BOUNDFREE_DATA_DIR=/data \
    BOUNDFREE_HOST=0.0.0.0
USER 10001:10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=5s --timeout=5s --start-period=300s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["boundfree"]
CMD ["serve"]
