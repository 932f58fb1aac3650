"""The graph of a corpus run: train each model, transcribe and score each batch of recordings, write the report.

`amtflow run` plans the work and starts Snakemake on this file. Plain Snakemake plans here instead:

    snakemake --cores 2
    snakemake --cores 2 --config corpus=takes output=results overrides="method=piano,guo"

The plan holds only unfinished work. Names and settings stay in it, so a path in a rule holds nothing but safe ids.
"""

from amtflow.workflow.run.launch import job_command, open_plan

PLAN = open_plan(config, frozen=not workflow.is_main_process, cores=workflow.resource_settings.cores)
JOBS = f"jobs/{PLAN.id}"
JOB = job_command()
RETRY = "--retry" if workflow.remote_exec else ""


workdir: PLAN.folder.state


wildcard_constraints:
    model="[0-9a-f]+",
    batch="[0-9]+",


rule report:
    localrule: True
    input:
        expand(JOBS + "/batch-{batch}.done", batch=range(len(PLAN.batches))),
    output:
        JOBS + "/concluded",
    shell:
        "{JOB} report {PLAN.id}"


# The target of `amtflow run`, which writes the report itself, even if a job was lost.
rule transcriptions:
    localrule: True
    input:
        rules.report.input,


rule train:
    output:
        touch(JOBS + "/train-{model}.done"),
    log:
        "../logs/train-{model}.log",
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: PLAN.trainings[wildcards.model].memory_mb * 2 ** (attempt - 1),
        runtime=lambda wildcards, attempt: PLAN.trainings[wildcards.model].minutes * 2 ** (attempt - 1),
    shell:
        "{JOB} train {PLAN.id} {wildcards.model} {RETRY} > {log} 2>&1"


# analyze, estimate, track, clean, notate, export and evaluate, for every configuration of the sweep.
rule transcribe:
    input:
        expand(JOBS + "/train-{model}.done", model=PLAN.trainings),
    output:
        touch(JOBS + "/batch-{batch}.done"),
    log:
        "../logs/batch-{batch}.log",
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: PLAN.batches[int(wildcards.batch)].memory_mb * 2 ** (attempt - 1),
        runtime=lambda wildcards, attempt: PLAN.batches[int(wildcards.batch)].minutes * 2 ** (attempt - 1),
    shell:
        "{JOB} transcribe {PLAN.id} {wildcards.batch} {RETRY} > {log} 2>&1"
