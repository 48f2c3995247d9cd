"""`tamlink schema`: pipeline.yaml's JSON Schema."""

import json

import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of pipeline.yaml, for editors."""
    from tamlink.config.schema import Pipeline

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    click.echo(json.dumps(dialect | Pipeline.model_json_schema(), indent=2))
