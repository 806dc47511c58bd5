# The Debian package. tools/release.sh sets the variables.
name: abridge
arch: ${ARCH}
version: ${VERSION}
section: database
maintainer: The Abridge project
license: Apache-2.0
description: |-
  small, checkable summaries of a changing graph
  A daemon that reads a graph's changes from Kafka, and publishes its summaries.
depends: [passwd]
contents:
  - {src: "${STAGE}/abridge", dst: /usr/bin/abridge, expand: true}
  - {src: "${STAGE}/completions/abridge.bash", dst: /usr/share/bash-completion/completions/abridge, expand: true}
  - {src: "${STAGE}/completions/abridge.zsh", dst: /usr/share/zsh/vendor-completions/_abridge, expand: true}
  - {src: "${STAGE}/completions/abridge.fish", dst: /usr/share/fish/vendor_completions.d/abridge.fish, expand: true}
  - {src: "${STAGE}/LICENSE", dst: /usr/share/doc/abridge/copyright, expand: true}
  - {src: "${STAGE}/README.md", dst: /usr/share/doc/abridge/README.md, expand: true}
  - {src: "${STAGE}/docs", dst: /usr/share/doc/abridge/docs, type: tree, expand: true}
  - {src: "${STAGE}/examples", dst: /usr/share/doc/abridge/examples, type: tree, expand: true}
  - {src: "${STAGE}/licences", dst: /usr/share/doc/abridge/licences, type: tree, expand: true}
  - {src: deploy/debian/abridge.service, dst: /usr/lib/systemd/system/abridge.service, file_info: {mode: 0644}}
  - {src: deploy/debian/abridge.yaml, dst: /etc/abridge/abridge.yaml, type: config, file_info: {mode: 0644}}
scripts:
  postinstall: deploy/debian/postinst.sh
  preremove: deploy/debian/prerm.sh
