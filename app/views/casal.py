from app.widgets.study_page import study_page

study_page({"casal study": "Simulation lab", "casal fit": "Fit a model or a stock"})
