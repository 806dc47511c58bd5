FROM golang:1.26-alpine AS build
# The image may hold an older patch release than go.mod asks for.
ENV GOTOOLCHAIN=auto CGO_ENABLED=0
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -trimpath -o /abridge ./cmd/abridge

FROM alpine:3.22
RUN adduser -D -u 10001 -h /var/lib/abridge abridge
COPY --from=build /abridge /usr/local/bin/abridge
USER 10001
WORKDIR /var/lib/abridge
VOLUME /var/lib/abridge
EXPOSE 8080
ENTRYPOINT ["abridge"]
CMD ["run", "-c", "/etc/abridge/abridge.yaml"]
