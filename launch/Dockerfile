# NOT BUILT: this image has never been built or run. Only its command is tested, outside Docker.
#
# The shipped scalp detector under SzCORE's container contract: it reads /data/$INPUT and writes
# /output/$OUTPUT. From the top of the repository:
#   docker build -f launch/Dockerfile -t eegjax .
#   docker run --rm --user "$(id -u)" -v "$PWD/data:/data:ro" -v "$PWD/found:/output" \
#       -e INPUT=night1.edf -e OUTPUT=night1.tsv eegjax
FROM python:3.13-slim

COPY pyproject.toml README.md /source/
COPY configs /source/configs
COPY eegjax /source/eegjax
RUN pip install --no-cache-dir /source && rm -r /source

# Any user can write caches here, whichever one the container is run as.
ENV HOME=/tmp EEGJAX_CACHE=/tmp/eegjax
USER 10001

VOLUME ["/data", "/output"]
ENV INPUT="" OUTPUT=""
CMD ["sh", "-c", "exec eegjax predict builtin:scalp \"/data/$INPUT\" --layout file --out \"/output/$OUTPUT\""]
