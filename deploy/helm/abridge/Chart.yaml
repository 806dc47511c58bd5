apiVersion: v2
name: abridge
description: Small, checkable summaries of a changing graph, from Kafka
version: 0.1.0
