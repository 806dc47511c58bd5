"""Follow Abridge's summaries from the command line.

pip install confluent-kafka
python subscribe.py                   # a line for each state
python subscribe.py --once            # the current documents, as JSON lines
python subscribe.py --url http://localhost:8080 --summary overview    # with no Kafka client
"""

import argparse
import contextlib
import json
import os
import sys

from abridge_client import follow_events, follow_topic


def main() -> None:
    """Print each state's header, or with --once the current documents."""
    parser = argparse.ArgumentParser(description="Follow Abridge's summaries.")
    parser.add_argument("--brokers", default="127.0.0.1:9092")
    parser.add_argument("--topic", default="summaries")
    parser.add_argument("--url", help="follow a daemon's events; ABRIDGE_TOKEN holds any token")
    parser.add_argument("--summary", default="overview", help="with --url, the one to follow")
    parser.add_argument("--once", action="store_true", help="print the current documents and exit")
    parser.add_argument("--documents", action="store_true", help="print each state's tables too")
    args = parser.parse_args()

    if args.url:
        states = follow_events(args.url, args.summary, token=os.environ.get("ABRIDGE_TOKEN"))
    else:
        states = follow_topic(args.brokers, args.topic, once=args.once, history=not args.once)
    for state in states:
        whole = args.once or args.documents
        print(json.dumps(state.document() if whole else state.header), flush=True)
        if args.once and args.url:
            return


if __name__ == "__main__":
    try:
        with contextlib.suppress(KeyboardInterrupt):
            main()
    except Exception as error:  # Kafka's errors have no narrower base that needs no Kafka client
        sys.exit(f"subscribe.py: {error}")
