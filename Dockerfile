FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/bondline \
    && /opt/bondline/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 bondline
COPY --from=build /opt/bondline /opt/bondline
ENV PATH=/opt/bondline/bin:$PATH PYTHONUNBUFFERED=1
USER bondline
WORKDIR /home/bondline
EXPOSE 8000
CMD ["bondline", "serve", "--host", "0.0.0.0", "--port", "8000"]
