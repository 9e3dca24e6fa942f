from efg_normcert.cli import run

run()
