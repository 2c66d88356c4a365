"""From a job to intervals: fitting a model, calibrating it, and predicting rows."""
