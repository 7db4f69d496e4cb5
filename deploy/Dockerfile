# From the repository's root: docker build --file deploy/Dockerfile --tag agcwatch .
FROM python:3.11.13-slim-bookworm AS build
COPY pyproject.toml README.md /source/
COPY shared /source/shared
COPY services /source/services
RUN python -m venv /opt/agcwatch && /opt/agcwatch/bin/pip install --no-cache-dir /source

FROM python:3.11.13-slim-bookworm
COPY --from=build /opt/agcwatch /opt/agcwatch
RUN useradd --uid 10001 --no-create-home agcwatch && install --directory --owner agcwatch /etc/agcwatch
ENV PATH=/opt/agcwatch/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
ENTRYPOINT ["agcwatch"]
CMD ["--help"]
