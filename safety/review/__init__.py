"""Pure aids to whoever writes or assesses a case. They propose and warn; a person decides."""
