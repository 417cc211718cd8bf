SELECT sketch_train(:'name', 'lego', 'seed=1, steps=8000');
