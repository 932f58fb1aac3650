"""The graph of a corpus run: a rule for each step.

`amtflow run` plans the work and starts Snakemake on this file. Plain Snakemake plans here instead, and so does a
workflow that uses this file as a `module`:

    snakemake --cores 2
    snakemake --cores 2 --config corpus=takes output=results overrides="method=piano,guo"

A job takes a batch of recordings through one step, for one branch of the sweep. Its results go to the cache, a file
for each recording, and its output here only marks that it has ended. The plan holds the unfinished work, and with it
all names and settings, so a job's paths hold nothing but safe ids.
"""

from amtflow.workflow.run.rules import Rules

RUN = Rules(workflow, config)
JOBS, OUT = RUN.jobs, RUN.output
BATCH = JOBS + "/batch-{batch}"

if RUN.workdir:

    workdir: RUN.workdir


wildcard_constraints:
    model="[0-9a-f]+",
    batch="[0-9]+",


rule report:
    localrule: True
    input: expand(BATCH + ".done", batch=RUN.batches)
    output: JOBS + "/concluded"
    log: OUT + "/logs/report.log"
    resources: mem_mb=2000, runtime=30
    params: job=RUN.command, screen=RUN.screen
    shell: "{params.job} report 2>&1 | tee {log:q} {params.screen}"


rule train:
    output: touch(JOBS + "/train.{model}.done")
    log: OUT + "/logs/train-{model}.log"
    resources: mem_mb=RUN.memory_mb, runtime=RUN.minutes
    params: job=RUN.command, retry=RUN.retry
    shell: "{params.job} train {wildcards.model} {params.retry} > {log:q} 2>&1"


# On a cluster, the steps of a batch are one submission, in which they run in turn.
rule analyze:
    input: RUN.after
    output: touch(BATCH + "/{step,analyze}.{branch}.done")
    log: OUT + "/logs/{step}/batch-{batch}.{branch}.log"
    group: "batch"
    threads: RUN.threads
    resources: mem_mb=RUN.memory_mb, runtime=RUN.minutes
    params: job=RUN.command
    shell: "{params.job} {wildcards.step} {wildcards.batch} {wildcards.branch} --threads {threads} > {log:q} 2>&1"


use rule analyze as estimate with:  # after analyze and train
    output: touch(BATCH + "/{step,estimate}.{branch}.done")
    priority: 1


use rule analyze as track with:
    output: touch(BATCH + "/{step,track}.{branch}.done")
    priority: 2


use rule analyze as clean with:
    output: touch(BATCH + "/{step,clean}.{branch}.done")
    priority: 3


use rule analyze as notate with:
    output: touch(BATCH + "/{step,notate}.{branch}.done")
    priority: 4


use rule analyze as export with:  # after clean, or after notate if a format shows the score
    output: touch(BATCH + "/{step,export}.{branch}.done")
    priority: 5


use rule analyze as evaluate with:  # after clean, or after notate if there are reference scores
    output: touch(BATCH + "/{step,evaluate}.{branch}.done")
    priority: 5


# The end of a batch. On a cluster it fails if a step ran out of memory, and the batch is submitted again with more.
rule transcribe:
    input: RUN.ends
    output: touch(BATCH + ".done")
    group: "batch"
    resources: mem_mb=100, runtime=1
    params: retry=RUN.retry, batch=BATCH
    shell: "test -z '{params.retry}' || ! ls {params.batch:q}/*.needs-memory 2> /dev/null"


RUN.share_requests("transcribe")  # `--set-resources transcribe:mem_mb=8000` is for the whole batch


# Everything but the report.
rule transcriptions:
    localrule: True
    input: rules.report.input


# The rules below name what the jobs above have written, for other rules to depend on and for `--summary` to show.
# `update` keeps Snakemake from deleting those files. A new plan is newer than they are, and so asks for its jobs.
rule tables:
    localrule: True
    default_target: RUN.is_inspected
    input: RUN.plan_file, ancient(JOBS + "/concluded")
    output: [update(report(path, category=category)) for path, category in RUN.tables]


rule transcription:
    localrule: True
    input: RUN.before_transcription
    output: update(OUT + "/runs/{label,[^/]+}/transcriptions/{file}")
