"""Telling other systems that something happened, by id alone.

A webhook is no subscriber. It keeps its place in the study's open chain and reads on from there, so a study without
webhooks pays nothing, and the closed chain is out of its reach.
"""
