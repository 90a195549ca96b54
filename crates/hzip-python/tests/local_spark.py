"""A Spark cluster on loopback, for the tests and the benchmark."""

import os
import sys

import pyspark
from pyspark.sql import SparkSession

import hzip.spark


def two_executors(folder):
    os.environ.update(
        PYSPARK_PYTHON=sys.executable,
        SPARK_HOME=pyspark.__path__[0],
        SPARK_LOCAL_DIRS=str(folder),
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_SCALA_VERSION="2.13",
    )
    settings = {
        "spark.cores.max": "2",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.locality.wait": "0",
        "spark.log.level": "OFF",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.sql.warehouse.dir": str(folder),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    hzip.spark.register(session)
    return session
